"""What a program that steps in time needs: curves over all frequencies, impulse responses and state spaces."""
