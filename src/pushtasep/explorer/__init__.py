"""The interactive page. Its rings know nothing of Panel; the views and the page draw them."""
