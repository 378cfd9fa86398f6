from mien.app.launcher.main import launch_without_console

if __name__ == "__main__":
    launch_without_console()
