"""What is measured on a run: its transition, its peaks, its rates, and the engines' own errors."""
