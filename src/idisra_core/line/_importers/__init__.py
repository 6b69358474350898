"""Readers of other formats. Each fills a Draft, which is then repaired, signalled and written."""
