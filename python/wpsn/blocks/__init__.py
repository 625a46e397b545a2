"""Python blocks: thin glue between GNU Radio messages and the core."""
