"""A scenario played with imperfect drivers, who follow the route updates and report back."""
