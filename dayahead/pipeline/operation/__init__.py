"""Running unattended: settings, deadlines, health, and the warehouse's upkeep."""
