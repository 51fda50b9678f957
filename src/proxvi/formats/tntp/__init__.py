"""The networks, trips and flows of Transportation Networks for Research."""
