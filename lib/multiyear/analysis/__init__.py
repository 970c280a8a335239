"""How far a milestone model is from the yearly one, and which milestones bring it closest."""
