[[hour; year]]([[{date}; {timestamp}; {ntz}; {int}; '2024-03-15 10:00:00']])
