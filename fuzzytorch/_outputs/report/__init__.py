"""Pictures of a run: report.html and TensorBoard."""

from fuzzytorch._outputs.report._page import report_html as report_html
from fuzzytorch._outputs.report._tensorboard import write_review as write_review

__all__: list[str] = []
