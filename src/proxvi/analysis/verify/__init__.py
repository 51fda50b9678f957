"""Whether anyone's link flows are an equilibrium."""
