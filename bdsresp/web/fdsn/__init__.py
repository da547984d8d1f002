"""The services that existing clients speak: fdsnws-station, and the response services of irisws."""
