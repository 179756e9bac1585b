"""The methods of five case studies, as scripts. The manual says where each departs from its paper."""
