"""Text and files handled with care: untrusted text, versioned JSON, and lines on a full disk."""
