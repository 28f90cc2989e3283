"""What size each pipe of a network should be: economic sizing and the economic level of friction."""
