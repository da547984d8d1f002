"""The pipe-separated text of fdsnws-station: positions and sensitivities, with no stages."""
