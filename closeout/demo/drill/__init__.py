"""What `closeout drill` plays: a fictional market, and its staff and members as API clients."""
