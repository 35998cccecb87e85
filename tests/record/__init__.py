"""The record over time: many commands in any order, and what earlier releases left."""
