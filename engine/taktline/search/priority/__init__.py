"""Priority search: tries different dispatch parameters, and keeps those that give the best plan."""
