"""`python app.py` starts the map; `server` is the same app for any WSGI host."""

if __name__ == "__main__":
    from solarmap.cli import main

    main()
else:
    from solarmap.web.server import hosted_app

    server = hosted_app()
