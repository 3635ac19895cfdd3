<?xml version="1.0" encoding="UTF-8"?>
<!-- On loopback, Fast DDS looks only for the first 32 processes, so later ones never meet. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>loopback</transport_id>
      <type>UDPv4</type>
      <maxInitialPeersRange>100</maxInitialPeersRange>
      <interfaceWhiteList><address>127.0.0.1</address></interfaceWhiteList>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="large_simulation" is_default_profile="true">
    <rtps><userTransports><transport_id>loopback</transport_id></userTransports></rtps>
  </participant>
</profiles>
