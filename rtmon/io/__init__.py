"""Text and files handled with care: untrusted text, versioned JSON, limits, and files that are never lost."""
