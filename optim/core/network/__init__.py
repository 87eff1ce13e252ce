"""The choices of the network form: any simple route, with holding."""
