"""The JSON API. It is public: every route here must keep working."""
