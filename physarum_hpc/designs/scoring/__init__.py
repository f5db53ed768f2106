"""Sets designs beside other networks, and describes each as a planner would."""
