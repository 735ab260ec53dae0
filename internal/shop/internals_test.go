package shop

const FormatVersion = formatVersion

var CheckInPasses = check
