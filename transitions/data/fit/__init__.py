"""The system behind recorded customers: its timetable, its staff and its distributions."""
