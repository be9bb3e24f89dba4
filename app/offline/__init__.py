"""Work on recordings: training, replay and inspection."""
