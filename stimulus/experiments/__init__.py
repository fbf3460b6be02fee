"""What is presented and how answers are scored. Nothing here touches a device."""
