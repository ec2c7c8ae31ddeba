"""Relief Dispatch's dashboard: `streamlit run app.py`."""

from pages.frame import shell

shell.run()
