"""What does a table's scenario expect of next year's run, and has it or the forecast done better?"""
