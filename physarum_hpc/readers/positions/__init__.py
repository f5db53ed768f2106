"""Where nodes and places lie: from columns or shapes, in whatever reference system."""
