"""Files: other people's channels in, designs out."""
