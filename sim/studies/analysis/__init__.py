"""From stored runs to answers: tables, intervals, forecasts, cautions and findings."""
