"""Mode 0 as part of the compiler: functions that run while text is read, and the services that they call."""
