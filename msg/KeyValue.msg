# One item of the lists that leave a message room to grow.
string key
string value
