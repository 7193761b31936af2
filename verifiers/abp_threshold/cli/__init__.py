"""The abp command."""
