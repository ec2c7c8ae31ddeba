"""Where the `relief` command starts."""

from relief_core.interrupts import interrupt_ends_program


def main() -> None:
    with interrupt_ends_program():
        from relief_core import cli  # this takes long enough for a Ctrl-C to come meanwhile

        cli.main()


if __name__ == "__main__":
    main()
