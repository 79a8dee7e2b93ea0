"""What a person must know or do: the kinds of notice, the review of a day, limits and sign-off."""
