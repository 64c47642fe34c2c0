// Random requests to the router, each judged from the definitions alone.
#pragma once

namespace ses::test {

void routes_stay_sound_from_round_to_round(unsigned seed);
void a_crowd_is_routed_soundly_and_annealed(unsigned seed);
void damaged_requests_are_refused_or_answered(unsigned seed);

}  // namespace ses::test
