"""From outcomes to answers: which layout, and how many vehicles."""
