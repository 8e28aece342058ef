"""The signal models of chapters 1 to 3: the channel, the link, the radar and the desired beam."""
