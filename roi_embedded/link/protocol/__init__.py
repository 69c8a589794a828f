"""What the messages mean. Both the agent and the client speak through these modules."""
