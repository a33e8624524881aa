"""The force of infection, from serosurveys."""
