"""The compiled loops of twafast: arrays and scalars in, arrays out. Not a public interface."""
