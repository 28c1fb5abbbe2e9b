"""Objects in memory: graphs, one module for each library; side information; arguments."""
