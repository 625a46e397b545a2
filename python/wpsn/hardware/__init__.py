"""From simulation to the air: synchronised USRPs and the link to real nodes."""
