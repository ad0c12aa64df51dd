"""A result in, a figure out. Each is drawn once as a scene, then shown by plotly or as SVG."""
