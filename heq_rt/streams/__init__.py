"""Three drivers of the one engine: file render, loopback and PortAudio."""
