"""Relief Dispatch's dashboard: `streamlit run app.py`."""

from pages.common import shell

shell.run()
