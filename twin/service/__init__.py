"""Everything that waits: MQTT, the journal, the embedded broker and the solver threads."""
