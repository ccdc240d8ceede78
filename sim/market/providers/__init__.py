"""The provider agent: its announcements and sales, its reserves, and its contracts."""
