"""Regulations and slots, as flow managers use them today."""
