"""The emulated floor's workers, tools, parts and vehicles. They act only on what the wire says."""
