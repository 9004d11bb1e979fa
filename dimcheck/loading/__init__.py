"""What flows in normal service: the load flow, design currents and voltage drops."""
