"""What a tracker keeps: a graph whose edges come and go, its communities, and their history."""
