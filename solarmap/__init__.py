"""Where along a road is PV worth building?"""
