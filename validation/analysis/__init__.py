"""What is made of a solution: sea states, small-body limits, comparisons, and the study that the report draws."""
