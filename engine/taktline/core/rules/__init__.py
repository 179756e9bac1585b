"""What each rule asks of an operation's start, a file for each. They give the timetabler's times."""
