"""Pictures of a model: its flow of customers, its events and its states."""
