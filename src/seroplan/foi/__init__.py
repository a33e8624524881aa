"""The force of infection, from serosurveys and case counts."""
