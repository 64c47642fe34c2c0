# The site after a change. It is for this package's own nodes, and may change in any release.
uint32 edition     # how often the site has changed while this plan has run
Lanes lanes        # a location keeps its number and its position in every edition
int32[] retired    # the locations that only earlier editions have
int32[] former     # the lanes that are kept only for robots already released onto them
float64[] walls_m  # as in Plan
string roadmap     # the file that was reloaded; empty for the one in the launch's parameters
