"""The compiled problem: repairs and scoring. It shares no algebra with the checker."""
