"""The helpers of single chapters. Each module is named after its chapter."""
