"""Runs Hexaproof beside other triple stores. Start it with script/bench."""
