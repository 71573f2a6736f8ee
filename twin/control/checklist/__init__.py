"""A change as a checklist: who and what must move, and the holds that keep each unit safe."""
