"""The methods of five case studies, as solver generators. The manual says where each departs from its paper."""
