"""GMNS folders, as the specification has them and as the tools that use it write them."""
