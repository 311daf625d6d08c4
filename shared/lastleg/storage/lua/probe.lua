-- Does nothing. A server that takes no writes refuses to start it.
return true
