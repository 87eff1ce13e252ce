"""The sector model of Diao's chapter 3: ground holding, airborne holding and rerouting."""
