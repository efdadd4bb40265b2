"""The microgrid itself: resources, weather, dispatch, metrics and costs."""
